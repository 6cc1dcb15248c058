# Writes distributions.tsv, the values that the distribution functions are held to: Rscript distributions.R > distributions.tsv
set.seed(1); out=c(); f=function(x) format(x,digits=17)
add=function(name,...){a=list(...); for(lo in c(TRUE,FALSE)){ v=do.call(name,c(a,list(lower.tail=lo))); out<<-c(out,sprintf("%s(%s%s)\t%s",name,paste(sapply(a,f),collapse=", "),if(lo)"" else ", lower.tail = FALSE",f(v)))}}
P=c(1e-200,1e-12,0.025,0.6,0.999)
for(df in c(0.7,1,4.5,30,1e6)){for(q in c(-1e5,-12,-1e-8,2)) add("pt",q,df); for(p in P[-1]) add("qt",p,df)}
for(s in c(0.05,1,7.5,1e5)){for(q in c(1e-9,s,s+9*sqrt(s),300)) add("pgamma",q,s,2); for(p in P) add("qgamma",p,s,2); add("pchisq",2*s+1,2*s); add("qchisq",0.05,2*s)}
for(ab in list(c(0.3,0.5),c(1,20),c(300,701),c(4e5,3))){a=ab[1];b=ab[2]; for(q in c(1e-6,a/(a+b),0.99)){add("pbeta",q,a,b); add("pf",q*30,2*a,2*b)}; for(p in P[-1]){add("qbeta",p,a,b)}; if(b<1e3&&a<1e3) for(p in P[2:4]) add("qf",p,2*a,2*b)}
for(n in c(1,20,1e6)){for(k in c(0,floor(0.3*n),floor(0.31*n)+1)) {add("pbinom",k,n,0.3); add("ppois",k,0.3*n)}; for(p in P){add("qbinom",p,n,0.3); add("qpois",p,0.3*n)}}
add("qbinom",0.5,5,0.5); add("qbeta",0.1,0,3); add("qbeta",0.1,3,0); add("qchisq",0.1,0)
add("plogis",-50,1,2); add("qlogis",1e-20,1,2); add("pnorm",-40,1,2); add("qnorm",1e-20,1,2)
for(x in c(1e-5,0.5,7,1e6)) out=c(out,sprintf("lgamma(%s)\t%s",f(x),f(lgamma(x))))
# R loses digits on these: its upper and lower t quantiles disagree, and qf(p, 2, 40) is not 20((1 - p)^(-1/20) - 1).
lossy=c("qt(9.9999999999999998e-13, 0.69999999999999996, lower.tail","qf(9.9999999999999998e-13, 0.59999999999999998, 1)","qf(9.9999999999999998e-13, 2, 40)")
for(call in lossy) out=out[!startsWith(out,call)]
writeLines(out)
